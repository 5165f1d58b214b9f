role: builder
effort: medium
tools: [read, search, files, recall]
brief: [instructions, answers, spec, investigation, baseline, never-change]
