process COBRA_FIT {
    tag "${meta.id}"
    label 'process_low'

    // No image is published: build the Dockerfile, and set `container` in your config.
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(matrix, stageAs: 'input/*'), path(annotations, stageAs: 'annotations/*')
    path gene_sets, stageAs: 'gene-sets/*'
    path gene_names, stageAs: 'gene-names/*'

    output:
    tuple val(meta), path("*.cobra"), emit: results
    tuple val(meta), path("*.sample_clusters.tsv"), emit: sample_clusters
    tuple val(meta), path("*.gene_clusters.tsv"), emit: gene_clusters
    tuple val(meta), path("*.report.html"), emit: report, optional: true
    tuple val(meta), path("*.cobra_mqc.json"), emit: multiqc
    tuple val(meta), path("*.associations.tsv"), emit: associations, optional: true
    tuple val(meta), path("*.enrichment.tsv"), emit: enrichment, optional: true
    tuple val("${task.process}"), val('cobra'), eval("cobra --version | sed 's/^cobra //'"), emit: versions_cobra, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    // The matrix may come with companions, in any order: a 10x folder's names, or its recipe.
    def files = matrix instanceof List ? matrix : [matrix]
    def market = files.any { each -> each.name ==~ /(?i).*\.mtx(\.\w+)?/ }
    def source = market ? 'input' : files.find { each -> !each.name.endsWith('.recipe.json') }
    """
    shopt -s nullglob

    # Each side file is staged in a folder that is named after its option.
    set --
    for file in {annotations,gene-sets,gene-names}/*; do
        set -- "\$@" "--\${file%%/*}" "\$file"
    done

    # nf-core tries again with more memory after this code, as after the kernel's own kill.
    export COBRA_MEMORY_EXIT_CODE=137

    cobra fit \\
        ${source} \\
        "\$@" \\
        ${args} \\
        --threads ${task.cpus} \\
        --output "${prefix}.cobra"

    for name in {sample_clusters,gene_clusters,associations,enrichment}.tsv cobra_mqc.json report.html; do
        if [ -e "${prefix}.cobra/\$name" ]; then
            cp "${prefix}.cobra/\$name" "${prefix}.\$name"
        fi
    done
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir "${prefix}.cobra"
    touch "${prefix}".{sample_clusters,gene_clusters,associations,enrichment}.tsv
    touch "${prefix}".{cobra_mqc.json,report.html}
    """
}
