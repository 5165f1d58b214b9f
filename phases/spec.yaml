role: builder
effort: high
tools: [read, search, files, recall]
brief: [instructions, ticket, answers, investigation, baseline, never-change]
