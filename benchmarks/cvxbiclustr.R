# Time the authors' package on a problem: Rscript cvxbiclustr.R MATRIX EDGE_FOLDER GAMMAS
# Prints the solver's seconds, then the objective at each gamma.
suppressMessages(library(cvxbiclustr))
arguments <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(read.delim(arguments[1], row.names = 1, check.names = FALSE))
gammas <- as.numeric(strsplit(arguments[3], ",")[[1]])

read_graph <- function(file, names) {
  edges <- read.delim(file.path(arguments[2], file), colClasses = c("character", "character", "numeric"))
  count <- nrow(edges)
  incidence <- Matrix::sparseMatrix(
    i = rep(seq_len(count), 2), j = match(c(edges$from, edges$to), names),
    x = rep(c(1, -1), each = count), dims = c(count, length(names))
  )
  list(incidence = incidence, weights = edges$weight)
}
genes <- read_graph("gene_edges.tsv", rownames(data))
samples <- read_graph("sample_edges.tsv", colnames(data))

invisible(capture.output(seconds <- system.time(
  solved <- cobra(data, genes$incidence, samples$incidence, genes$weights, samples$weights, gammas)
)[["elapsed"]]))

penalty <- function(graph, rows) sum(graph$weights * sqrt(rowSums(as.matrix(graph$incidence %*% rows)^2)))
objectives <- mapply(function(gamma, smoothed) {
  0.5 * sum((data - smoothed)^2) + gamma * (penalty(genes, smoothed) + penalty(samples, t(smoothed)))
}, gammas, solved$U)
cat(format(c(seconds, objectives), digits = 12), "\n")
