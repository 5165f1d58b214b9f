role: builder
effort: high
tools: [read, search, files]
brief: [instructions, ticket, answers, investigation, baseline, never-change]
