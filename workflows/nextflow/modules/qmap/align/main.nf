// qmap tells compression by content. These keys of meta are optional:
//   read_group   an @RG line; or lanes, a [read_group:, files:] for each lane whose files are in reads
//   shard        I/N
//   duplicates   'mark', or 'prepare' for the tag that samtools markdup needs
//   methylation  the kind of library
process QMAP_ALIGN {
    tag "${meta.id}"
    label 'process_high'
    memory { 1.B * index.size() + 1.MB * ((task.ext.sort_memory_mb ?: 1000) as Integer) + 1.GB * task.attempt }

    input:
    tuple val(meta), path(reads, stageAs: 'input/reads_?', arity: '1..*')
    tuple val(meta2), path(index, stageAs: 'input/index.qmi')

    output:
    tuple val(meta), path('*.bam'), emit: bam
    tuple val(meta), path('*.{bai,csi}'), emit: index
    tuple val(meta), path("${task.ext.prefix ?: meta.id}.json"), emit: stats
    tuple val(meta), path("${task.ext.prefix ?: meta.id}_mqc.json"), emit: multiqc
    tuple val(meta), path('*.mbias_mqc.json'), emit: bias, optional: true
    tuple val(meta), path('*.duplicates.txt'), emit: duplicates, optional: true
    tuple val(meta), path('*.cov'), emit: coverage, optional: true
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def unused = reads.iterator()
    def lanes = (meta.lanes ?: [[read_group: meta.read_group, files: reads.size()]]).collect { lane ->
        def read_group = lane.read_group ? "'" + lane.read_group.replace("'", "'\\''") + "'" : ''
        "--lane ${read_group} " + (1..lane.files).collect { _mate -> unused.next() }.join(' ')
    }
    def marking = "--mark-duplicates --duplicate-metrics ${prefix}.duplicates.txt"
    def duplicates = [mark: marking, prepare: '--mate-score'][meta.duplicates] ?: ''
    def methylation = meta.methylation ? "--library ${meta.methylation} --methylation-report ${prefix}.cov" : ''
    def shard = meta.shard ? "--shard ${meta.shard}" : ''
    """
    qmap align -t ${task.cpus} -x ${index} ${lanes.join(' ')} ${shard} ${duplicates} ${methylation} ${args} \\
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
    touch ${meta.duplicates == 'mark' ? prefix + '.duplicates.txt' : ''} ${meta.methylation ? prefix + '.cov' : ''} versions.yml

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        qmap: \$(qmap --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
