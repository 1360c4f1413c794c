// meta.read_group (an @RG line) and meta.shard (I/N) are optional. qmap tells compression by content.
process QMAP_ALIGN {
    tag "${meta.id}"
    label 'process_high'
    memory { 1.B * index.size() + 1.MB * ((task.ext.sort_memory_mb ?: 1000) as Integer) + 1.GB * task.attempt }

    input:
    tuple val(meta), path(reads, stageAs: 'input/reads_?', arity: '1..2')
    tuple val(meta2), path(index, stageAs: 'input/index.qmi')

    output:
    tuple val(meta), path('*.bam'), emit: bam
    tuple val(meta), path('*.{bai,csi}'), emit: index
    tuple val(meta), path("${task.ext.prefix ?: meta.id}.json"), emit: stats
    tuple val(meta), path('*_mqc.json'), emit: multiqc
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def read_group = meta.read_group ? "-R '" + meta.read_group.replace("'", "'\\''") + "'" : ''
    def shard = meta.shard ? "--shard ${meta.shard}" : ''
    """
    qmap align -t ${task.cpus} -x ${index} ${reads.join(' ')} ${read_group} ${shard} ${args} \\
        --sort --sort-memory ${task.ext.sort_memory_mb ?: 1000}M \\
        -o ${prefix}.bam --stats ${prefix}.json --multiqc ${prefix}_mqc.json

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.bam ${prefix}.bam.bai ${prefix}.json ${prefix}_mqc.json

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
