process SAMTOOLS_STATS {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(alignments), path(index)
    tuple val(meta2), path(fasta), path(fai)

    output:
    tuple val(meta), path('*.stats'), emit: stats
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    """
    samtools stats --reference ${fasta} ${args} ${alignments} > ${prefix}.stats

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.stats

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """
}
