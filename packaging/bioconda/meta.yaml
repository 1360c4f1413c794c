# Untested: it has not been run under conda-build. It builds the checkout that it lies in:
#   conda build -c conda-forge -c bioconda packaging/bioconda
# For Bioconda itself, replace `path` with the `url` and `sha256` of a release, and add `about: home`.
{% set version = "0.1.0" %}

package:
  name: qmap-bio
  version: {{ version }}

source:
  path: ../..

build:
  number: 0
  run_exports:
    - {{ pin_subpackage("qmap-bio", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ compiler("cxx") }}
    - {{ compiler("rust") }}
    - {{ stdlib("c") }}
    - cargo-bundle-licenses
    - clangdev
    - cmake
    - make
    - pkg-config
  host:
    - bzip2
    - liblzma-devel
    - zlib

test:
  # Bioconda joins these with && and runs them in a bare container, so they make their own input.
  commands:
    - qmap --version
    - echo ">c" > ref.fa
    - echo TTGACCGATACGTCAATACGGTTCAATGCCCTACTGCATGCTCTTGTGGTTCATCTGCATGGAGAGGGTGAGCTAGGCAT >> ref.fa
    - echo ">r" > read.fa
    - echo CGTCAATACGGTTCAATGCCCTACTGCATGATCTTGTGGTTCATCTGCATGGAGAGGGTG >> read.fa
    - qmap index ref.fa
    - qmap align -x ref.fa read.fa | grep "^r.0.c.11.*60M"
    - qmap align -x ref.fa read.fa --sort -o out.bam
    - test -s out.bam.bai

about:
  summary: A DNA read mapper that provably misses nothing within k edits
  license: MIT
  license_family: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml

extra:
  additional-platforms:
    - linux-aarch64
