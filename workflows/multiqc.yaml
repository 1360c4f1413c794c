# The shards of a sample share its name, so rows are named by their files instead.
use_filename_as_sample_name: true
fn_clean_exts:
  - { type: regex, pattern: '(_mqc\.json|\.stats|\.duplicates\.txt|\.markdup\.txt)$' }
fn_clean_trim: []
no_version_check: true
no_ai: true
# MultiQC 1.35 looks for a literal "^COMMAND:", which no such file has.
sp:
  samtools/markdup_txt: { contents: "COMMAND: samtools markdup", num_lines: 2 }
