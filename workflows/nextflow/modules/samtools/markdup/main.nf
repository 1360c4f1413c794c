// Merges the sorted shards of one library, which have the tags MC and ms, and marks its duplicates.
process SAMTOOLS_MARKDUP {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(bams, stageAs: 'input/*')

    output:
    tuple val(meta), path('*.bam'), emit: bam
    tuple val(meta), path('*.markdup.txt'), emit: figures
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def prefix = task.ext.prefix ?: meta.id
    def args = task.ext.args ?: ''
    """
    samtools merge -u -c -p -o - ${bams} |
        samtools markdup -@ ${task.cpus} -S -f ${prefix}.markdup.txt ${args} - ${prefix}.bam

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.bam ${prefix}.markdup.txt

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """
}
