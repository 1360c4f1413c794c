//! `qmap mem` keeps a bwa pipeline working.

use super::{Genome, REPEATS, Record, assert_holds};
use crate::support::{fastq, reverse_complement};

#[test]
fn scores_are_bwas_under_both_spellings_and_the_match_score_scales_the_rest() {
    let genome = Genome::new();
    let mismatch = genome.changed(1000, 100, [50]);
    let deletion = genome.piece(1000, 50) + &genome.piece(1052, 50);
    let insertion = genome.piece(1000, 49) + "NN" + &genome.piece(1049, 49);
    let bad_ends = genome.changed(1000, 100, [0, 99]);
    for (short, long, read, score) in [
        ("", "", &mismatch, 95),
        ("-B 7", "--mismatch 7", &mismatch, 92),
        ("-A 2", "--match 2", &mismatch, 190),
        ("-A2 -B3", "--match 2 --mismatch 3", &mismatch, 195),
        ("-A 2", "--match 2", &deletion, 184),
        ("-O 3,9", "--gap-open 3,9", &deletion, 95),
        ("-O 3,9", "--gap-open 3,9", &insertion, 87),
        ("-E 2", "--gap-extend 2", &deletion, 90),
        ("-E 1,3", "--gap-extend 1,3", &insertion, 86),
    ] {
        let records = genome.map(&format!("mem {short} ref.fa"), read);
        assert_eq!(records[0].tag("AS"), Some(score.to_string().as_str()), "{short}");
        assert_eq!(genome.map(&format!("align --all-rivals {long}"), read), records, "{long}");
    }
    for (penalties, cigar) in [("5", "100M"), ("0", "1S98M1S"), ("0,9", "1S99M"), ("9,0", "99M1S")] {
        assert_eq!(genome.map(&format!("mem -L {penalties} ref.fa"), &bad_ends)[0].cigar(), cigar);
        assert_eq!(genome.map(&format!("align --clip {penalties}"), &bad_ends)[0].cigar(), cigar);
    }
}

#[test]
fn least_score_drops_a_weak_alignment_and_scales_with_the_match_score() {
    let genome = Genome::new();
    let read = genome.changed(1000, 100, 50..100);
    for (command, is_mapped) in [
        ("mem -T 50 ref.fa", true),
        ("mem -T 51 ref.fa", false),
        ("mem -A 2 -T 100 ref.fa", true),
        ("align --min-score 51", false),
    ] {
        assert_eq!(!genome.map(command, &read)[0].has(Record::UNMAPPED), is_mapped, "{command}");
    }
    assert!(genome.map("mem -A 2 ref.fa", &genome.changed(1000, 100, 28..100))[0].has(Record::UNMAPPED));
}

#[test]
fn unpaired_penalty_weighs_a_near_place_against_a_better_one() {
    let genome = Genome::new();
    let [first, second] = genome.mates(1000, 300);
    let near = genome.changed(1240, 60, [20, 40]);
    genome.folder.write(
        "two.fa",
        format!(
            ">near\n{}{near}{}\n>far\n{}\n",
            genome.piece(0, 1240),
            genome.piece(2000, 900),
            genome.piece(1200, 200)
        ),
    );
    genome.folder.write("pair.fq", fastq([("pair", first), ("pair", second)]));
    for (command, contig) in [
        ("mem -p -I 300 two.fa", "near"),
        ("mem -p -I 300 -U 2 two.fa", "far"),
        ("align --interleaved --insert-size 300 --unpaired 2 -x two.fa", "far"),
    ] {
        assert_eq!(genome.records(&format!("qmap {command} pair.fq"))[1].0[2], contig, "{command}");
    }
}

#[test]
fn split_reads_follow_m_and_y() {
    let genome = Genome::new();
    let read = genome.piece(1000, 90) + &genome.piece(9000, 60);
    for (flags, role, clip) in [
        ("", Record::SUPPLEMENTARY, 'H'),
        ("-M", Record::SECONDARY, 'H'),
        ("-Y", Record::SUPPLEMENTARY, 'S'),
        ("-MY", Record::SECONDARY, 'S'),
    ] {
        let part = &genome.map(&format!("mem {flags} ref.fa"), &read)[1];
        assert!(part.has(role) && part.cigar().contains(clip), "{flags}: {part:?}");
    }
}

#[test]
fn hic_mates_stand_alone_and_lead_with_their_five_prime_parts() {
    let genome = Genome::new();
    let first = genome.piece(REPEATS[0], 40) + &genome.piece(1000, 60);
    let [_, second] = genome.mates(1000, 300);
    genome.folder.write("p.fq", fastq([("p", first), ("p", second)]));
    let shown = |command: &str| -> Vec<_> {
        let records = genome.records(&format!("qmap {command} p.fq"));
        records.iter().map(|record| (record.0[1].parse::<u16>().unwrap(), record.mapq())).collect()
    };
    assert_eq!(shown("mem -p ref.fa"), [(99, 60), (2147, 0), (147, 60)]);
    assert_eq!(shown("mem -pP ref.fa"), [(97, 60), (2145, 0), (145, 60)]);
    for command in ["mem -p5 ref.fa", "mem -p -5SP ref.fa", "align --interleaved --hic"] {
        assert_eq!(shown(command), [(97, 0), (2145, 60), (145, 60)], "{command}");
    }
    assert!(!genome.messages("qmap align --interleaved --hic p.fq").contains("warning"));
    let records = genome.records("qmap mem -p -5SP ref.fa p.fq");
    assert_eq!(records[0].tag("XA").unwrap().matches(';').count(), 2);
    assert_eq!((records[0].tag("XP"), &records[2].0[7]), (Some("0"), &records[0].0[3]));
    let read = genome.piece(REPEATS[0], 60) + &genome.piece(1000, 50);
    assert_eq!(["", "-q"].map(|flag| genome.map(&format!("mem {flag} ref.fa"), &read)[1].mapq()), [0, 60]);
}

#[test]
fn a_mate_without_a_seed_is_rescued_unless_that_is_turned_off() {
    let genome = Genome::new();
    let weak = reverse_complement(&genome.changed(1200, 100, (4..100).step_by(9)));
    genome.folder.write("p.fq", fastq([("p", genome.piece(1000, 60)), ("p", weak)]));
    genome.folder.run("qmap index --shape '################' ref.fa");
    let is_proper =
        |flag| genome.records(&format!("qmap mem -p -I 300 {flag} ref.fa p.fq"))[1].has(Record::PROPER);
    assert_eq!(["", "-S"].map(is_proper), [true, false]);
}

#[test]
fn a_read_or_mate_whose_best_local_alignment_reaches_the_least_score_is_mapped() {
    let genome = Genome::new();
    // To reach the read's end would lose less than the clip, but score 28.
    let held_down = &genome.changed(1000, 98, (0..65).chain([96]));
    let seedless = genome.changed(1200, 100, (0..10).chain((17..90).step_by(8)).chain(90..100));
    genome.folder.write("p.fq", fastq([("p", genome.piece(1000, 60)), ("p", reverse_complement(&seedless))]));
    for (command, pairs) in [("mem ref.fa", "-p -I 300"), ("align", "--interleaved --insert-size 300")] {
        assert_eq!(genome.map(command, held_down)[0].cigar(), "65S31M2S", "{command}");
        let split = genome.map(command, &(genome.piece(5000, 60) + &held_down[60..]));
        assert_eq!(split[1].cigar(), "65H31M2H", "{command}");
        let mate = &genome.records(&format!("qmap {command} {pairs} p.fq"))[1];
        assert!(mate.has(Record::PROPER) && mate.tag("AS") == Some("34"), "{command}: {mate:?}");
    }
}

#[test]
fn a_short_fragment_across_a_breakpoint_is_not_taken_for_one_with_adapters() {
    let genome = Genome::new();
    for (first, second) in [((1000, 100), (1050, 50)), ((1000, 100), (9000, 50))] {
        let fragment = genome.piece(first.0, first.1) + &genome.piece(second.0, second.1);
        genome.folder.write("p.fq", fastq([("p", fragment.clone()), ("p", reverse_complement(&fragment))]));
        let records = genome.records("qmap align --interleaved --insert-size 120,20 p.fq");
        assert_eq!(records.iter().filter(|record| record.has(Record::SUPPLEMENTARY)).count(), 2);
    }
}

#[test]
fn v_copies_the_titles_of_the_fasta_file() {
    let genome = Genome::new();
    let fasta = format!(">a\n{}\n>none\n>b  two\twords\n{}\n", genome.piece(0, 99), genome.piece(99, 99));
    genome.folder.write("two.fa", fasta);
    genome.folder.run("qmap index two.fa -p two");
    let records = genome.map("mem -V two", &genome.piece(40, 100));
    assert_eq!([records[0].tag("XR"), records[1].tag("XR")], [None, Some("two words")]);
    genome.refuses("rm two.fa; qmap mem -V two read.fq", 2, "-V needs the FASTA file");
}

#[test]
fn z_and_x_say_what_is_close_and_what_is_a_rival() {
    let genome = Genome::new();
    let fasta = format!(">a\n{}\n>b\n{}\n", genome.piece(0, 100), genome.piece(40, 80));
    genome.folder.write("two.fa", fasta);
    let shown = |flags: &str| {
        let records = genome.map(&format!("mem {flags} two.fa"), &genome.piece(0, 120));
        (records.len(), records[0].tag("XA").is_some())
    };
    assert_eq!(["", "-z 0.85", "-X 0.9"].map(shown), [(1, true), (1, false), (2, false)]);
    genome.refuses("qmap mem -z 2 two.fa read.fq", 2, "from 0 to 1");
}

#[test]
fn other_places_follow_h_and_a() {
    let genome = Genome::new();
    let read = genome.piece(REPEATS[0], 100);
    let listed = |flags: &str| {
        let records = genome.map(&format!("mem {flags} ref.fa"), &read);
        records[0].tag("XA").map_or(0, |places| places.matches(';').count())
    };
    assert_eq!([listed(""), listed("-h 2,200"), listed("-h 1")], [2, 2, 0]);
    let scored = &genome.map("mem -u ref.fa", &read)[0];
    assert_eq!((scored.tag("XA"), scored.tag("XB").unwrap().matches(",100M,0,100,0;").count()), (None, 2));
    let records = genome.map("mem -a ref.fa", &read);
    assert_eq!(records[1].0[9..11], ["*", "*"]);
    assert_eq!(
        records.iter().map(|record| record.has(Record::SECONDARY)).collect::<Vec<_>>(),
        [false, true, true]
    );
}

#[test]
fn smart_pairing_mixes_pairs_and_singles_and_ignores_a_second_file() {
    let genome = Genome::new();
    let [first, second] = genome.mates(1000, 300);
    let single = genome.piece(5000, 60);
    genome
        .folder
        .write("mixed.fq", fastq([("a", single.clone()), ("b/1", first), ("b/2", second), ("c", single)]));
    let records = genome.records("qmap mem -p -I 300,30,400,200 ref.fa mixed.fq");
    for flag in [Record::PAIRED, Record::PROPER] {
        assert_eq!(
            records.iter().map(|record| record.has(flag)).collect::<Vec<_>>(),
            [false, true, true, false]
        );
    }
    assert!(!genome.records("qmap mem -p -I 280,30,290 ref.fa mixed.fq")[1].has(Record::PROPER));
    assert_holds(&genome.messages("qmap mem -p ref.fa mixed.fq absent.fq"), "absent.fq is ignored");
}

#[test]
fn a_pipelines_command_lines_run_as_they_are() {
    let genome = Genome::new();
    genome.write_pairs(100, |pair| 250 + pair);
    let sam = genome.folder.run(
        r"mkdir bwa; qmap index -a bwtsw -p bwa/genome ref.fa; printf '@CO\tfrom a file\n' > lines
          sed -i '1~4s/$/ BC:Z:AC/' 1.fq
          qmap mem -K 100000000 -t 0 -t2 -v 3 -jC1 -R '@RG\tID:x\tSM:y' -H '@CO\tgiven' -H lines bwa/genome 1.fq 2.fq -f out.sam
          cat out.sam",
    );
    for words in ["@RG\tID:x\tSM:y\n", "@CO\tgiven\n", "@CO\tfrom a file\n", "\tRG:Z:x", "\tBC:Z:AC"] {
        assert_holds(&sam, words);
    }
    assert_eq!(
        genome.records("qmap mem ref.fa 1.fq 2.fq -o out.sam; cat out.sam"),
        genome.records("qmap align --all-rivals 1.fq 2.fq")
    );
    genome.refuses("touch old.bwt; qmap mem old 1.fq", 1, "bwa's index");
}

#[test]
fn seeding_flags_get_one_note_and_flags_for_other_output_are_refused_by_name() {
    let genome = Genome::new();
    let read = genome.changed(1000, 100, [30, 60]);
    let seeding = "-k 50 -w 10 -d 5 -r 1.5 -y 20 -c 1 -D 0.5 -W 0 -m 50 -s 10 -G 100 -N 5 -Q 40";
    assert_eq!(genome.map(&format!("mem {seeding} ref.fa"), &read), genome.map("mem ref.fa", &read));
    let messages = genome.messages(&format!("qmap mem {seeding} ref.fa read.fq"));
    assert_eq!(messages.matches("no effect").count(), 1);
    assert_holds(&messages, "-w -d -r -y -c -D -W -m -s -G -N -Q");
    genome.refuses("qmap mem -F 1 ref.fa read.fq", 2, "-F is not supported");
}

#[test]
fn verbosity_keeps_errors_then_warnings_then_notes() {
    let genome = Genome::new();
    genome.folder.write("foreign.fq", fastq([("read", "N".repeat(50))]));
    let messages =
        |level: u8| genome.messages(&format!("touch ref.fa.alt; qmap mem -v {level} ref.fa foreign.fq"));
    assert_eq!(messages(1), "");
    assert!(!messages(2).is_empty() && messages(2).lines().all(|line| line.starts_with("qmap: warning: ")));
    assert_holds(&messages(3), "candidates verified");
    genome.refuses("qmap mem -v 0 ref.fa absent.fq", 1, "absent.fq");
}

#[test]
fn names_lose_their_mate_numbers_as_in_bwa() {
    let genome = Genome::new();
    let names = |command: &str, files: &[&[&str]]| {
        for (file, names) in ["a.fq", "b.fq"].iter().zip(files) {
            genome.folder.write(file, fastq(names.iter().map(|name| (name, genome.piece(0, 60)))));
        }
        let shown = |record: &Record| record.0[0].clone() + if record.has(Record::PAIRED) { "+" } else { "" };
        genome.records(&format!("qmap {command}")).iter().map(shown).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names("mem ref.fa a.fq", &[&["r/1", "r/x", "r.1"]]), "r r/x r.1");
    assert_eq!(names("align a.fq", &[&["r/1"]]), "r/1");
    assert_eq!(names("mem -p ref.fa a.fq", &[&["run.1", "run.2", "run.2"]]), "run.1 run.2+ run.2+");
    let mates: [&[&str]; 2] = [&["r/1", "s/1", "t", "u.1"], &["r/4", "s/1", "t/2", "u.2"]];
    assert_eq!(names("mem ref.fa a.fq b.fq", &mates), "r+ r+ s+ s+ t+ t+ u+ u+");
}

#[test]
fn the_bare_command_gives_its_version_where_pipelines_look_for_bwas() {
    let genome = Genome::new();
    for script in
        ["{ qmap || :; } 2>&1 | sed -n 's/^Version: //p'", "echo $(qmap 2>&1) | sed 's/^.*Version: //'"]
    {
        assert_eq!(genome.folder.run(script).trim_end(), env!("CARGO_PKG_VERSION"));
    }
}
