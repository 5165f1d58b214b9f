role: reviewer
effort: high
tools: [read, search, files, recall, symbols, shell, diff]
brief:
  [
    instructions,
    ticket,
    answers,
    spec,
    task,
    exceptions,
    proofs,
    caveats,
    verification,
    earlier-findings,
    fixes,
    last-fix-diff,
    base,
    diff,
  ]
