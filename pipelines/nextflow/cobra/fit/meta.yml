name: cobra_fit
description: Find sample subtypes and gene modules in an expression matrix by convex biclustering
keywords:
  - biclustering
  - clustering
  - expression
  - subtypes
tools:
  - cobra:
      description: Convex biclustering of expression matrices
input:
  - - meta: &meta
        type: map
        description: Groovy map that names the cohort, such as `[ id:'leukemia' ]`
    - matrix:
        type: file
        description: Genes in rows and samples in columns, in any format that `cobra fit` reads
output:
  results:
    - - meta: *meta
      - "*.cobra":
          type: directory
          description: All results, as `cobra assign` and `cobra compare` take them
          pattern: "*.cobra"
  sample_clusters:
    - - meta: *meta
      - "*.sample_clusters.tsv":
          type: file
          description: Each sample's cluster
          pattern: "*.sample_clusters.tsv"
  gene_clusters:
    - - meta: *meta
      - "*.gene_clusters.tsv":
          type: file
          description: Each fitted gene's cluster
          pattern: "*.gene_clusters.tsv"
  report:
    - - meta: *meta
      - "*.report.html":
          type: file
          description: A self-contained page; left out with `--no-plots`
          pattern: "*.report.html"
  multiqc:
    - - meta: *meta
      - "*.cobra_mqc.json":
          type: file
          description: The cohort's row of a MultiQC table
          pattern: "*.cobra_mqc.json"
  versions:
    - versions.yml:
        type: file
        description: The version of cobra
        pattern: versions.yml
