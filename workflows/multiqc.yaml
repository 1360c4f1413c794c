# The lanes of a sample share its name, so rows are named by their files instead. The plot along
# the read is left out of that: each of its files has several curves.
use_filename_as_sample_name: [samtools, picard, qmap_rows]
custom_data:
  qmap_rows: { plot_type: table }
fn_clean_exts:
  - { type: regex, pattern: '(_mqc\.json|\.stats|\.duplicates\.txt|\.markdup\.txt)$' }
fn_clean_trim: []
no_version_check: true
no_ai: true
sp:
  qmap_rows: { fn_re: '.+(?<!\.mbias)_mqc\.json' }
  custom_content: { fn_re: '.+\.mbias_mqc\.json' }
  # MultiQC 1.35 looks for a literal "^COMMAND:", which no such file has.
  samtools/markdup_txt: { contents: "COMMAND: samtools markdup", num_lines: 2 }
