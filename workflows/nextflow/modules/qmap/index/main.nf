process QMAP_INDEX {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(fasta, stageAs: 'input/reference')

    output:
    tuple val(meta), path('*.qmi'), emit: index
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    """
    qmap index -t ${task.cpus} ${args} ${fasta} -o ${prefix}.qmi

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.qmi

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
