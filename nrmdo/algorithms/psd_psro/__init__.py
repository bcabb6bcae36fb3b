"""PSD-PSRO, from "Policy Space Diversity for Non-Transitive Games" (Yao et al., 2023)."""
