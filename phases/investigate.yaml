role: builder
effort: medium
tools: [read, search, files, shell]
brief: [instructions, ticket, answers, baseline]
