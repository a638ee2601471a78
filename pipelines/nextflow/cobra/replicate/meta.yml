name: cobra_replicate
description: Test whether the subtypes and gene modules of a fit hold in a second cohort
keywords:
  - replication
  - validation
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
        description: Groovy map that names the second cohort, such as `[ id:'leukemia' ]`
    - matrix:
        type: file
        description: Anything that `cobra fit` reads, or a list of several omics and companion files
        ontologies: []
    - annotations:
        type: file
        description: Tables of the samples, and any lists that `ext.args` names as `annotations/NAME`, or `[]`
        ontologies: []
  - - meta2:
        type: map
        description: Groovy map that names the fit's cohort
    - fit:
        type: directory
        description: The `results` of COBRA_FIT
  - gene_names:
      type: file
      description: A table of gene ids and their symbols, or `[]`
      ontologies: []
output:
  results:
    - - meta: *meta
      - "*.replication":
          type: directory
          description: All results
          pattern: "*.replication"
  sample_clusters:
    - - meta: *meta
      - "*.sample_clusters.tsv":
          type: file
          description: Each new sample's cluster
          pattern: "*.sample_clusters.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  cluster_replication:
    - - meta: *meta
      - "*.cluster_replication.tsv":
          type: file
          description: A verdict on each sample cluster
          pattern: "*.cluster_replication.tsv"
          ontologies:
            - edam: http://edamontology.org/format_3475 # TSV
  module_preservation:
    - - meta: *meta
      - "*.module_preservation.tsv":
          type: file
          description: A verdict on each gene cluster
          pattern: "*.module_preservation.tsv"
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
