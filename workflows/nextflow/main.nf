#!/usr/bin/env nextflow

// From a sample sheet to one sorted, indexed file a sample and a MultiQC report. See docs/workflows.md.

include { QMAP_INDEX } from './modules/qmap/index/main'
include { QMAP_INDEX as QMAP_INDEX_HOST } from './modules/qmap/index/main'
include { QMAP_DEPLETE } from './modules/qmap/deplete/main'
include { QMAP_ALIGN } from './modules/qmap/align/main'
include { SAMTOOLS_FAIDX } from './modules/samtools/faidx/main'
include { SAMTOOLS_MARKDUP } from './modules/samtools/markdup/main'
include { SAMTOOLS_MERGE } from './modules/samtools/merge/main'
include { SAMTOOLS_STATS } from './modules/samtools/stats/main'
include { SUM_COVERAGE } from './modules/sum_coverage/main'
include { MULTIQC } from './modules/multiqc/main'

def checkParameters() {
    (['samples', 'reference'] + (params.host ? ['host'] : [])).each { name ->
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
    if (!(params.mark_duplicates.toString() in ['true', 'false'])) {
        error('--mark_duplicates must be true or false')
    }
    if (!(params.methylation in ['', 'directional', 'pbat', 'non-directional'])) {
        error('--methylation must be directional, pbat or non-directional')
    }
    if (params.methylation && params.mark_duplicates.toString() == 'true' && params.shards.toString() != '1') {
        error('--methylation with --mark_duplicates needs --shards 1, or the counts would include duplicates')
    }
    if (params.methylation && params.host) {
        error("--host cannot go with --methylation: the host's converted reads would be left")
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

def genome(id, name) {
    [[id: id, compressed: name.endsWith('gz')], plainFile(name)]
}

// Groups [meta, files] by a key of meta. A group leaves as soon as it is whole, and always in the same order.
def gather(items, key, sizes) {
    items
        .map { meta, files -> [groupKey(meta[key], sizes[meta[key]]), [meta, files]] }
        .groupTuple()
        .map { group, members ->
            def sorted = members.sort(false) { member -> member[0].id }
            [
                [id: group.toString(), sample: sorted[0][0].sample],
                sorted.collect { member -> member[0] },
                sorted.collect { member -> member[1] },
            ]
        }
}

def gatherFiles(items, key, sizes) {
    gather(items, key, sizes).map { meta, _members, files -> [meta, files] }
}

// How many there are for each value of a key, if each of the lanes gives so many.
def countsBy(lanes, key, each) {
    lanes.countBy { lane -> lane[key] }.collectEntries { value, count -> [value, count * each] }
}

workflow {
    checkParameters()
    def lanes = readSampleSheet(file(params.samples, glob: false), params.sheet_encoding)
    def shards = params.shards as int
    // qmap marks duplicates if one task sees the whole sample. Shards are left to samtools.
    def duplicates = params.mark_duplicates.toString() == 'false' ? null : shards == 1 ? 'mark' : 'prepare'
    def units = lanes.collect { lane -> lane + [unit: duplicates == 'mark' ? lane.sample + '.all' : lane.id] }
    def reads = channel.fromList(units).map { lane ->
        [lane.subMap(['id', 'unit', 'sample', 'library', 'read_group']), lane.reads.collect { name -> plainFile(name) }]
    }
    def figures = channel.empty()
    def versions = channel.empty()

    if (params.host) {
        def host = channel.value(genome('host', params.host))
        if (!params.host.endsWith('.qmi')) {
            QMAP_INDEX_HOST(host)
            host = QMAP_INDEX_HOST.out.index
        }
        QMAP_DEPLETE(reads, host)
        reads = QMAP_DEPLETE.out.reads
        figures = figures.mix(QMAP_DEPLETE.out.multiqc)
        versions = versions.mix(QMAP_DEPLETE.out.versions)
    }

    def jobs = gather(reads, 'unit', countsBy(units, 'unit', 1))
        .combine(channel.of(1..shards))
        .map { unit, members, files, shard ->
            def meta = [
                id: "${unit.id}.${shard}of${shards}".toString(),
                sample: unit.sample,
                library: members[0].library,
                lanes: [members, files].transpose().collect { lane, own -> [read_group: lane.read_group, files: own.size()] },
                shard: shards > 1 ? "${shard}/${shards}".toString() : null,
                duplicates: duplicates,
                methylation: params.methylation,
            ]
            [meta, files.collectMany { own -> own }]
        }
    def reference = channel.value(genome('reference', params.reference))
    QMAP_INDEX(reference)
    SAMTOOLS_FAIDX(reference)
    QMAP_ALIGN(jobs, QMAP_INDEX.out.index)

    def shardsOfSample = countsBy(units.unique(false) { lane -> lane.unit }, 'sample', shards)
    def parts = QMAP_ALIGN.out.bam
    def partsOfSample = shardsOfSample
    if (duplicates == 'prepare') {
        // samtools ignores LB, so each library is marked apart.
        SAMTOOLS_MARKDUP(gatherFiles(parts, 'library', countsBy(lanes, 'library', shards)))
        parts = SAMTOOLS_MARKDUP.out.bam
        partsOfSample = countsBy(lanes.unique(false) { lane -> lane.library }, 'sample', 1)
        figures = figures.mix(SAMTOOLS_MARKDUP.out.figures)
        versions = versions.mix(SAMTOOLS_MARKDUP.out.versions)
    }
    SAMTOOLS_MERGE(gatherFiles(parts, 'sample', partsOfSample), SAMTOOLS_FAIDX.out.fasta, params.format)
    SAMTOOLS_STATS(SAMTOOLS_MERGE.out.alignments, SAMTOOLS_FAIDX.out.fasta)
    if (params.methylation) {
        def counts = gatherFiles(QMAP_ALIGN.out.coverage, 'sample', shardsOfSample)
        SUM_COVERAGE(counts, SAMTOOLS_FAIDX.out.fasta, file("${projectDir}/../sum_coverage.py"))
        versions = versions.mix(SUM_COVERAGE.out.versions)
    }

    def sorted = figures
        .mix(QMAP_ALIGN.out.multiqc, QMAP_ALIGN.out.bias, QMAP_ALIGN.out.duplicates, SAMTOOLS_STATS.out.stats)
        .map { _meta, path -> path }
        .toSortedList { one, other -> one.name <=> other.name }
    MULTIQC(sorted, file("${projectDir}/../multiqc.yaml"))

    versions
        .mix(QMAP_INDEX.out.versions, SAMTOOLS_FAIDX.out.versions, QMAP_ALIGN.out.versions)
        .mix(SAMTOOLS_MERGE.out.versions, SAMTOOLS_STATS.out.versions, MULTIQC.out.versions)
        .map { path -> path.text }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: params.outdir, sort: true, cache: false)
}
