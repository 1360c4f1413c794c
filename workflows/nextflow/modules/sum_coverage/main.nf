process SUM_COVERAGE {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(counts, stageAs: 'input/*')
    tuple val(meta2), path(fasta), path(fai)
    path program

    output:
    tuple val(meta), path('*.cov.gz'), emit: coverage
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def prefix = task.ext.prefix ?: meta.id
    """
    python3 ${program} ${fai} ${counts} | gzip > ${prefix}.cov.gz

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        python: \$(python3 --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch ${prefix}.cov.gz

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        python: \$(python3 --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
