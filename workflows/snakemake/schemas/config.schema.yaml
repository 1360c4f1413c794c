$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of the qmap workflow.
type: object
required: [samples, reference]
additionalProperties: false
properties:
  samples:
    type: string
    description: The sample sheet.
  sheet_encoding:
    type: [string, integer]
    default: ""
    description: The code page of a sample sheet that is not Unicode, such as cp1251.
  reference:
    type: string
    description: The reference as FASTA, plain or gzip.
  host:
    type: string
    default: ""
    description: A genome whose reads are removed before mapping, as FASTA or as an index (.qmi).
  mark_duplicates:
    # On the command line, Snakemake takes only True and False for booleans.
    enum: [true, false, "true", "false"]
    default: false
  methylation:
    enum: ["", directional, pbat, non-directional]
    default: ""
    description: The kind of library, for bisulfite or EM-seq reads.
  shards:
    type: integer
    minimum: 1
    default: 1
    description: Jobs that each lane is mapped in.
  format:
    enum: [cram, bam]
    default: cram
  threads:
    type: integer
    minimum: 1
    default: 8
    description: Threads of each job that indexes, maps or merges.
  sort_memory_mb:
    type: integer
    minimum: 1
    default: 1000
    description: Records that a mapping job holds before they spill to disk.
  index_options:
    type: string
    default: ""
    description: Further options of qmap index.
  align_options:
    type: string
    default: ""
    description: Further options of qmap align.
