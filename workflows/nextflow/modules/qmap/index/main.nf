process QMAP_INDEX {
    tag "${meta.id}"
    label 'process_high'
    // The default index takes up to 6.5 bytes a base to build at 3.1 Gb; gzip packs DNA about 3.5-fold.
    memory { 1.B * (6.5 * fasta.size() * (meta.compressed ? 3.5 : 1)).toLong() + 2.GB * task.attempt }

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
