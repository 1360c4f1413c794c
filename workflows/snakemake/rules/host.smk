# With the setting `host`, each lane loses that genome's reads before it is mapped.


rule index_host:
    input:
        reference=HOST or [],
    output:
        "results/reference/host.qmi",
    log:
        "logs/index_host.log",
    conda:
        "../../environment.yaml"
    threads: config["threads"]
    resources:
        mem_mb=index_memory("host"),
    shell:
        "qmap index -t {threads} {input.reference:q} -o {output:q} 2> {log:q}"


rule deplete_pairs:
    input:
        index=HOST_INDEX,
        reads=raw_reads,
    output:
        reads=temp("results/depleted/{lane}.1.fq.gz"),
        mates=temp("results/depleted/{lane}.2.fq.gz"),
        stats="results/qc/{lane}.host.json",
        multiqc="results/qc/{lane}.host_mqc.json",
    wildcard_constraints:
        lane=lanes_with(2),
    log:
        "logs/deplete/{lane}.log",
    conda:
        "../../environment.yaml"
    threads: config["threads"]
    resources:
        mem_mb=deplete_memory,
    params:
        mates=mates_option,
    shell:
        "qmap deplete -t {threads} -x {input.index:q} {input.reads:q} -o {output.reads:q} {params.mates:q}"
        " --stats {output.stats:q} --multiqc {output.multiqc:q} 2> {log:q}"


use rule deplete_pairs as deplete_singles with:
    output:
        reads=temp("results/depleted/{lane}.single.fq.gz"),
        stats="results/qc/{lane}.host.json",
        multiqc="results/qc/{lane}.host_mqc.json",
    wildcard_constraints:
        lane=lanes_with(1),
