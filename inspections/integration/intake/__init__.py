"""Writing to the register in bulk, whichever way the data comes, and taking it back.

``lines.upsert_lines`` and ``poles.upsert_poles`` take items as mappings, leave alone what an item does
not mention, and answer with one ``results.Result`` for each. A refused item changes nothing, and does not
affect the others. A call is one transaction, so send about a thousand items at a time. ``grades`` and
``faults`` do the same for those. The calls of one import share a ``journal.Journal``, from which
``withdrawal`` can undo them, except what ``confirmations`` shows that later imports have stated too.
"""
