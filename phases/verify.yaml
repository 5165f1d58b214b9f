role: reviewer
effort: medium
tools: [read, search, files, shell]
brief: [instructions, ticket, answers, spec, check-results, fixes]
