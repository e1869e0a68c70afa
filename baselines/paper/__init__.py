"""Recompute the results of Draper, Liu, Molisch and Yedidia, one file per experiment."""
