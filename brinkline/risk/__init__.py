"""From a firm's own figures to its default probabilities and its grade."""
