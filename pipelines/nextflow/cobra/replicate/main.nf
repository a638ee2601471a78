process COBRA_REPLICATE {
    tag "${meta.id}"
    label 'process_low'

    // No image is published: build the Dockerfile, and set `container` in your config.
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(matrix, stageAs: 'input/*'), path(annotations, stageAs: 'annotations/*')
    tuple val(meta2), path(fit, stageAs: 'fit/*')
    path gene_names, stageAs: 'gene-names/*'

    output:
    tuple val(meta), path("*.replication"), emit: results
    tuple val(meta), path("*.sample_clusters.tsv"), emit: sample_clusters
    tuple val(meta), path("*.cluster_replication.tsv"), emit: cluster_replication
    tuple val(meta), path("*.module_preservation.tsv"), emit: module_preservation
    tuple val(meta), path("*.report.html"), emit: report, optional: true
    tuple val("${task.process}"), val('cobra'), eval("cobra --version | sed 's/^cobra //'"), emit: versions_cobra, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    // Matrices may come with companions, in any order: a recipe, or a 10x matrix's names.
    def files = (matrix instanceof List ? matrix : [matrix]).findAll { each -> !each.name.endsWith('.recipe.json') }
    def mtx = /(?i).*\.mtx(\.\w+)?/
    def market = files.any { each -> each.name ==~ mtx }
    def names = /(?i).*(feature|gene|transcript|peak|var|barcode|cell|sample|spot|obs|metadata|row|col|column)s?(_?(name|id)s?)?(\.(tsv|txt|csv|tab))?(\.\w+)?/
    def matrices = files.findAll { each -> !(market && each.name ==~ names) || each.name ==~ mtx }
    def quoted = matrices.collect { each -> "'" + each.name.replace("'", "'\\''") + "'" }
    def source = market && matrices.size() == 1 ? 'input' : quoted.join(' ')
    """
    shopt -s nullglob

    # A side file goes to the option that its folder is named after, unless the arguments name it.
    set -- ${args}
    for file in {annotations,gene-names}/*; do
        [[ " \$* " == *[\\ =]"\$file "* ]] || set -- "\$@" "--\${file%%/*}" "\$file"
    done

    # nf-core tries again with more memory after this code, as after the kernel's own kill.
    export COBRA_MEMORY_EXIT_CODE=137

    cobra replicate \\
        fit/* \\
        ${source} \\
        "\$@" \\
        --threads ${task.cpus} \\
        --output "${prefix}.replication"

    for name in {sample_clusters,cluster_replication,module_preservation}.tsv report.html; do
        if [ -e "${prefix}.replication/\$name" ]; then
            cp "${prefix}.replication/\$name" "${prefix}.\$name"
        fi
    done
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir "${prefix}.replication"
    touch "${prefix}".{sample_clusters,cluster_replication,module_preservation}.tsv
    touch "${prefix}.report.html"
    """
}
