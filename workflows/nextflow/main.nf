#!/usr/bin/env nextflow

// From a sample sheet to one sorted, indexed file a sample and a MultiQC report. See docs/workflows.md.

include { QMAP_INDEX     } from './modules/qmap/index/main'
include { QMAP_ALIGN     } from './modules/qmap/align/main'
include { SAMTOOLS_FAIDX } from './modules/samtools/faidx/main'
include { SAMTOOLS_MERGE } from './modules/samtools/merge/main'
include { SAMTOOLS_STATS } from './modules/samtools/stats/main'
include { MULTIQC        } from './modules/multiqc/main'

def checkParameters() {
    ['samples', 'reference'].each { name ->
        if (!(params[name] instanceof CharSequence) || !file(params[name], glob: false).isFile()) {
            error("--${name} must name a file")
        }
    }
    ['shards', 'threads', 'sort_memory_mb'].each { name ->
        if (!(params[name].toString() ==~ /[1-9]\d*/)) {
            error("--${name} must be a whole number above 0")
        }
    }
    if (!(params.format in ['cram', 'bam'])) {
        error('--format must be cram or bam')
    }
}

// The command is a list, so no shell sees the sheet's path.
def readSampleSheet(sheet, encoding) {
    def command = ['python3', "${projectDir}/../samplesheet.py", "--encoding=${encoding}", sheet]
    def child = new ProcessBuilder(command.collect { word -> word.toString() }).start()
    def lanes = new StringBuilder()
    def messages = new StringBuilder()
    child.waitForProcessOutput(lanes, messages)
    if (child.exitValue() != 0) {
        error(messages.toString().trim())
    }
    messages.readLines().each { line -> log.warn(line - 'warning: ') }
    new groovy.json.JsonSlurperClassic().parseText(lanes.toString())
}

// Nextflow's own staging script leaves $, braces and wildcards unquoted, and sees through symbolic
// links. A file whose path has one gets a plain second name: a hard link if possible, else a copy.
def plainFile(name) {
    def path = file(name, glob: false).toRealPath()
    if (!(path.toString() =~ /[$*?\[\]{}]/)) {
        return path
    }
    def plain = workflow.workDir.resolve('inputs').resolve("${path} ${path.size()} ${path.lastModified()}".md5())
    if (!plain.exists()) {
        plain.parent.mkdirs()
        try {
            java.nio.file.Files.createLink(plain, path)
        }
        catch (IOException _otherFileSystem) {
            java.nio.file.Files.copy(path, plain.resolveSibling("${plain.name}.part"), java.nio.file.StandardCopyOption.REPLACE_EXISTING).moveTo(plain)
        }
    }
    plain
}

workflow {
    checkParameters()
    def lanes = readSampleSheet(file(params.samples, glob: false), params.sheet_encoding)
    def shards = params.shards as int
    def lanesOfSample = lanes.countBy { lane -> lane.sample }
    def reference = channel.value([[id: 'reference', compressed: params.reference.endsWith('gz')], plainFile(params.reference)])

    def reads = channel.fromList(lanes).combine(channel.of(1..shards)).map { lane, shard ->
        def meta = [
            id: "${lane.id}.${shard}of${shards}".toString(),
            sample: lane.sample,
            single_end: lane.reads.size() == 1,
            read_group: lane.read_group,
            shard: "${shard}/${shards}".toString(),
        ]
        [meta, lane.reads.collect { name -> plainFile(name) }]
    }

    QMAP_INDEX(reference)
    SAMTOOLS_FAIDX(reference)
    QMAP_ALIGN(reads, QMAP_INDEX.out.index)

    // A sample is merged as soon as its own shards are done, and always in the same order.
    def shardsOfSample = QMAP_ALIGN.out.bam
        .map { meta, bam -> [groupKey(meta.sample, shards * lanesOfSample[meta.sample]), bam] }
        .groupTuple()
        .map { sample, bams -> [[id: sample.toString()], bams.sort(false) { bam -> bam.name }] }
    SAMTOOLS_MERGE(shardsOfSample, SAMTOOLS_FAIDX.out.fasta, params.format)
    SAMTOOLS_STATS(SAMTOOLS_MERGE.out.alignments, SAMTOOLS_FAIDX.out.fasta)

    def figures = QMAP_ALIGN.out.multiqc.mix(SAMTOOLS_STATS.out.stats).map { _meta, path -> path }
    MULTIQC(figures.toSortedList { one, other -> one.name <=> other.name }, file("${projectDir}/../multiqc.yaml"))

    QMAP_INDEX.out.versions
        .mix(SAMTOOLS_FAIDX.out.versions, QMAP_ALIGN.out.versions, SAMTOOLS_MERGE.out.versions)
        .mix(SAMTOOLS_STATS.out.versions, MULTIQC.out.versions)
        .map { path -> path.text }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: params.outdir, sort: true, cache: false)
}
