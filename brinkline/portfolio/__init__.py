"""Portfolio risk: asset correlations, joint defaults and the loss distribution."""
