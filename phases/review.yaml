role: reviewer
effort: high
whenSmall: { effort: medium }
tools: [read, search, files, recall, symbols, shell, diff]
brief:
  - instructions
  - ticket
  - answers
  - spec
  - one-task
  - exceptions
  - check-results
  - proofs
  - caveats
  - verification
  - unmet
  - settled
  - earlier-review
  - fixes
  - base
  - diff
