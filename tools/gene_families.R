# Rewrites cobra_cli/prepare/gene_families.tsv from Ensembl's tables of genes, as packaged in
# https://github.com/stephenturner/annotables.  Usage: Rscript tools/gene_families.R DATA_FOLDER
folder <- commandArgs(TRUE)[1]
table_of <- function(name) get(load(file.path(folder, paste0(name, ".rda"))))

members <- function(assembly) {
  genes <- as.data.frame(table_of(assembly))
  symbol <- toupper(ifelse(is.na(genes$symbol), "", genes$symbol))
  coding <- genes$biotype == "protein_coding"
  family <- rep(NA, nrow(genes))
  family[coding & grepl("^(RP[LS][0-9]+(A1?|AL|L1?|X|RT)?|RPLP[012]|RPSA|FAU|UBA52)$", symbol)] <- "ribosomal"
  family[grepl("^hemoglobin", genes$description, ignore.case = TRUE)] <- "haemoglobin"
  family[genes$chr == "MT"] <- "mitochondrial"
  # The mouse's Y has a thousand silent copies, which would double the table.
  copies <- assembly == "grcm38" & grepl("pseudogene", genes$biotype)
  family[(genes$chr == "Y" & !copies) | symbol %in% c("XIST", "TSIX")] <- "sex"
  # A name such as Y_RNA also stands for genes on other chromosomes.
  elsewhere <- symbol[is.na(family) & grepl("^([0-9]+|X)$", genes$chr)]
  symbol[symbol %in% elsewhere] <- ""
  data.frame(family, id = genes$ensgene, symbol)[!is.na(family), ]
}

found <- do.call(rbind, lapply(c("grch38", "grch37", "grcm38"), members))
lines <- sapply(split(found, found$family), function(rows) {
  names <- sort(setdiff(c(rows$id, rows$symbol), ""), method = "radix")
  paste(rows$family[1], names, sep = "\t", collapse = "\n")
})
source <- paste0("# From ", table_of("ensembl_version"), " and GRCh37, by tools/gene_families.R")
writeLines(c(source, lines), "cobra_cli/prepare/gene_families.tsv")
