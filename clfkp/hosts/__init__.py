"""The programs and devices that LUTs and configs are made for, and what each of them loads.

Start at `target_table`, whose rows `target_facts` explains.
"""
