role: builder
effort: medium
tools: [read, search, files, symbols, shell]
brief: [instructions, ticket, answers, baseline]
