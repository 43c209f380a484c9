"""The dual network, its cross-sections, their reliability and the network's performance."""
