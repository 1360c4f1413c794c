executor: slurm
jobs: 100
# Otherwise each job's command passes through a further shell, in double quotes.
slurm-pass-command-as-script: true
# A job that is killed runs again, and asks for more memory each time.
retries: 2
rerun-incomplete: true
latency-wait: 60
default-resources:
  runtime: 240
  # slurm_partition: your-partition
  # slurm_account: your-account
