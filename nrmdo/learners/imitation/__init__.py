"""The learners that imitate recorded decisions: NFSP's average policy, and distillation."""
