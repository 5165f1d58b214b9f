role: builder
effort: medium
tools: [read, search, files]
brief: [instructions, answers, spec, investigation, baseline, never-change]
