# The tools beside qmap, which is taken from PATH.
channels: [conda-forge, bioconda]
dependencies:
  - samtools>=1.16
  - multiqc>=1.27
