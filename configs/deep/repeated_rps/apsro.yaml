# Figure 6 of the paper.
extends: ../repeated_rps.yaml
algo: apsro
