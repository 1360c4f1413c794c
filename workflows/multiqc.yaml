# The shards of a sample share its name, so rows are named by their files instead.
use_filename_as_sample_name: true
fn_clean_exts:
  - { type: regex, pattern: '(_mqc\.json|\.stats)$' }
fn_clean_trim: []
no_version_check: true
no_ai: true
