process SAMTOOLS_MERGE {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(bams, stageAs: 'input/*')
    tuple val(meta2), path(fasta), path(fai)
    val format

    output:
    tuple val(meta), path('*.{cram,bam}'), path('*.{crai,csi}'), emit: alignments
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    """
    samtools merge -@ ${task.cpus} -c -p --reference ${fasta} --write-index ${args} -o ${prefix}.${format} ${bams}

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.${format} ${prefix}.${format}.${format == 'cram' ? 'crai' : 'csi'}

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        samtools: \$(samtools --version | sed -n '1s/samtools //p')
    END_VERSIONS
    """
}
