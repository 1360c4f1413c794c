# shellcheck shell=bash
# What the tests of the workflows share: awkward inputs, a way to run each engine, and the comparison.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export LC_ALL=C.UTF-8
# Without it htslib asks a server for any reference that it lacks.
export REF_PATH=$scratch

# Any command that took this for syntax would fail, or make a file named INJECTED.
awkward="é \$(touch INJECTED)\`touch INJECTED\`;'\"\$HOME {x}*[1]\\t"
inputs=$scratch/$awkward
sheet=$inputs/samples.csv
reference=$inputs/ref.fa.gz
shards=2

fail() {
    find "$scratch" -path "*logs/*.log" -size +0 -exec tail -v -n 8 {} + >&2
    tail -n 40 "$scratch/log" >&2 || true
    echo "failed: $*" >&2
    exit 1
}

prepare() {
    local lanes=$root/test-data/lanes mate
    mkdir "$inputs"
    cp "$lanes"/* "$inputs"
    gzip <"$root/test-data/ref.fa" >"$reference"
    # One lane is made long enough for both shards to get blocks; the others leave a shard empty.
    for mate in 1 2; do
        for _ in {1..5}; do cat "$lanes/a_L1_$mate.fq.gz"; done >"$inputs/a_L1_$mate.fq.gz"
    done
    local quoted=\"a${awkward//\"/\"\"}\"
    printf '\xef\xbb\xbf' >"$sheet"
    printf '%s\r\n' 'Sample;LANE;fastq_1;fastq_2' "$quoted;L1;a_L1_1.fq.gz;a_L1_2.fq.gz" ';;;' \
        "$quoted;L2;a_L2_1.fq.gz;a_L2_2.fq.gz" 'b;L1;b_L1_1.fq.gz;' >>"$sheet"
    printf "%s: |-\n  %s\n" samples "$sheet" reference "$reference" >"$scratch/config.yaml"
    printf '%s: 2\n' shards threads >>"$scratch/config.yaml"
}

run_snakemake() { # FOLDER OPTION...
    mkdir -p "$1"
    (cd "$1" && snakemake -s "$root/workflows/snakemake/Snakefile" "${@:2}" \
        --configfile "$scratch/config.yaml") &>"$scratch/log" ||
        fail "snakemake ${*:2}"
}

run_nextflow() { # FOLDER OPTION...
    mkdir -p "$1"
    (cd "$1" && NXF_OFFLINE=true NXF_HOME=$scratch/home NXF_ANSI_LOG=false \
        "$(command -v nextflow || echo "$root/workflows/tests/jvm/nextflow")" run "$root/workflows/nextflow" \
        "${@:2}" --samples "$sheet" --reference "$reference" --shards "$shards" --threads 2) &>"$scratch/log" ||
        fail "nextflow ${*:2}"
}

# Records in an order of their own, with their tags sorted: CRAM reorders those.
records() { # FILE
    samtools view -T "$scratch/ref.fa" "$1" |
        python3 -c 'import sys
for fields in map(str.split, sys.stdin): print(*fields[:11], *sorted(fields[11:]))' | sort
}

check_results() { # FOLDER FORMAT
    local file sample lane
    cp "$root/test-data/ref.fa" "$scratch"
    for sample in a b; do
        file=$(echo "$1/$sample"*".$2")
        for lane in "$inputs/${sample}_"L?_1.fq.gz; do
            lane=${lane%_1.fq.gz}
            qmap align -x "$scratch/ref.fa" "$lane"_?.fq.gz 2>/dev/null \
                -R "@RG\tID:$(basename "$file" ".$2").${lane##*_}" | records -
        done | sort >"$scratch/expected"
        [[ -s $scratch/expected ]] || fail "qmap wrote no records"
        records "$file" | diff - "$scratch/expected" >"$scratch/log" || fail "$file differs from a plain run"
        (($(samtools view -c -T "$scratch/ref.fa" "$file" chrM))) || fail "$file has no working index"
    done
    [[ $(samtools view -H "$1"/a*".$2" | grep -cF "SM:a$awkward") == 2 ]] || fail "the sample's name changed"
    ! grep -q '"total":0' "$1"/qc/a*.L1.?of2.json || fail "a shard of the long lane got no reads"
    [[ $(grep -c 'of2' "$1/multiqc_report_data/multiqc_qmap_table.txt") == 6 ]] || fail "MultiQC lacks a shard"
    [[ -z $(find "$scratch" -name INJECTED) ]] || fail "a name was run as a command"
}
