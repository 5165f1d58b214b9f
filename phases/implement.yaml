role: builder
effort: medium
tools: [read, search, files, recall, symbols, shell, edit, write]
brief:
  [
    instructions,
    answers,
    spec,
    investigation,
    baseline,
    never-change,
    finished-tasks,
    task,
    last-attempt,
  ]
