"""Agents: whatever plays the environment through ordinary actions."""
