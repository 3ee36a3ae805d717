"""What the notebooks stand on: their parameters, the published numbers, the audit, and the pipeline's stages."""
