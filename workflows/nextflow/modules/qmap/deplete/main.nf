process QMAP_DEPLETE {
    tag "${meta.id}"
    label 'process_high'
    memory { 1.B * index.size() + 1.GB * task.attempt }

    input:
    tuple val(meta), path(reads, stageAs: 'input/reads_?', arity: '1..2')
    tuple val(meta2), path(index, stageAs: 'input/index.qmi')

    output:
    tuple val(meta), path('*.fq.gz', arity: '1..2'), emit: reads
    tuple val(meta), path('*.host.json'), emit: stats
    tuple val(meta), path('*_mqc.json'), emit: multiqc
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def prefix = task.ext.prefix ?: meta.id
    def args = task.ext.args ?: ''
    def mates = reads.size() == 2 ? "--mates-out ${prefix}.2.fq.gz" : ''
    """
    qmap deplete -t ${task.cpus} -x ${index} ${reads.join(' ')} ${args} -o ${prefix}.1.fq.gz ${mates} \\
        --stats ${prefix}.host.json --multiqc ${prefix}.host_mqc.json

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.1.fq.gz ${reads.size() == 2 ? prefix + '.2.fq.gz' : ''} ${prefix}.host.json ${prefix}.host_mqc.json

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
