"""Everything that the reader guesses. docs/files.md lists the guesses.

spelling   the encoding, the separator, the decimal mark and the order of day and month
header     the header, and the rows that are no data
columns    each column's role
dating     the columns of dates, of their parts, or of periods
shape      the layout, and the columns of demand
keys       the columns that tell one series from another
lines      whether lines are a stock ledger, a panel or transactions

A guess returns its answer, with a note if the file could mean something else, or raises an error
that names the flag which settles it. What a column's name says is in the table of ../roles.py.
"""
