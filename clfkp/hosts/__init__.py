"""The programs and devices that LUTs and configs are made for, and what each of them loads.

Start at `target_table`, whose rows `target_facts` explains. `file_faults` holds a file to a row,
`narrowing` makes a format keep to one, and `card_names` names files for a device.
"""
