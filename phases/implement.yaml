role: builder
effort: medium
whenSmall: { effort: low }
tools: [read, search, files, recall, symbols, shell, edit, write]
brief:
  - instructions
  - answers
  - spec
  - investigation
  - baseline
  - never-change
  - recent-commits
  - finished-tasks
  - earlier-fixes
  - changed-files
  - code
  - later-tasks
  - task
  - last-attempt
