"""The semantic belief graph of Ginting et al.: beliefs about the ground, what each action costs, and the policy."""
