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
      doi: 10.1111/biom.12540
      identifier: ""
input:
  - - meta: &meta
        type: map
        description: Groovy map that names the cohort, such as `[ id:'leukemia' ]`
    - matrix:
        type: file
        description: Anything that `cobra fit` reads, or a list of several omics and companion files
        ontologies: []
    - annotations:
        type: file
        description: Tables of the samples, and any lists that `ext.args` names as `annotations/NAME`, or `[]`
        ontologies: []
  - gene_sets:
      type: file
      description: One or more files of gene sets, or `[]`
      pattern: "*.gmt"
      ontologies: []
  - gene_names:
      type: file
      description: A table of gene ids and their symbols, or `[]`
      ontologies: []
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
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  gene_clusters:
    - - meta: *meta
      - "*.gene_clusters.tsv":
          type: file
          description: Each fitted gene's cluster
          pattern: "*.gene_clusters.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  report:
    - - meta: *meta
      - "*.report.html":
          type: file
          description: A self-contained page; left out with `--no-plots`
          pattern: "*.report.html"
          ontologies:
            - edam: http://edamontology.org/format_2331 # HTML
  multiqc:
    - - meta: *meta
      - "*.cobra_mqc.json":
          type: file
          description: The cohort's row of a MultiQC table
          pattern: "*.cobra_mqc.json"
          ontologies:
            - edam: http://edamontology.org/format_3464 # JSON
  associations:
    - - meta: *meta
      - "*.associations.tsv":
          type: file
          description: Tests of the sample clusters against the annotations, if given
          pattern: "*.associations.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  enrichment:
    - - meta: *meta
      - "*.enrichment.tsv":
          type: file
          description: Tests of the gene clusters against the gene sets, if given
          pattern: "*.enrichment.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  hazard_ratios:
    - - meta: *meta
      - "*.hazard_ratios.tsv":
          type: file
          description: The Cox model, with `--survival`
          pattern: "*.hazard_ratios.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  sources:
    - - meta: *meta
      - "*.sources.tsv":
          type: file
          description: How far each of several matrices supports the clusters
          pattern: "*.sources.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  versions_cobra: &versions
    - - ${task.process}:
          type: string
          description: The process
      - cobra:
          type: string
          description: The tool
      - cobra --version | sed 's/^cobra //':
          type: eval
          description: Its version
topics:
  versions: *versions
authors: []
