"""`recover`: run the steps, check the answer, and explain a refusal."""
