"""What the grades and the faults mean: assessments, signed reports and the network's plan."""
