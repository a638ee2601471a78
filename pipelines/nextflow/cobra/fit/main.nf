process COBRA_FIT {
    tag "${meta.id}"
    label 'process_low'

    // No image is published: build the Dockerfile, and override this name with its own.
    container 'localhost/cobra'

    input:
    tuple val(meta), path(matrix, stageAs: 'input/*')

    output:
    tuple val(meta), path("*.cobra"), emit: results
    tuple val(meta), path("*.sample_clusters.tsv"), emit: sample_clusters
    tuple val(meta), path("*.gene_clusters.tsv"), emit: gene_clusters
    tuple val(meta), path("*.report.html"), emit: report, optional: true
    tuple val(meta), path("*.cobra_mqc.json"), emit: multiqc
    path "versions.yml", emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    // MultiQC's row is named after the matrix, and many cohorts call theirs counts.tsv.
    def suffixes = matrix.name.find(/(\.[A-Za-z][A-Za-z0-9]*)+$/) ?: ''
    """
    mkdir named
    ln -s ../${matrix} "named/${prefix}${suffixes}"

    cobra fit \\
        "named/${prefix}${suffixes}" \\
        ${args} \\
        --threads ${task.cpus} \\
        --output "${prefix}.cobra"

    for name in sample_clusters.tsv gene_clusters.tsv cobra_mqc.json report.html; do
        if [ -e "${prefix}.cobra/\$name" ]; then
            cp "${prefix}.cobra/\$name" "${prefix}.\$name"
        fi
    done

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        cobra: \$(cobra --version | sed 's/^cobra //')
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir "${prefix}.cobra"
    touch "${prefix}".{sample_clusters.tsv,gene_clusters.tsv,cobra_mqc.json,report.html}

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        cobra: \$(cobra --version | sed 's/^cobra //')
    END_VERSIONS
    """
}
