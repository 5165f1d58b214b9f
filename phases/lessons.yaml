role: light
effort: low
tools: []
brief: [ticket, investigation, outcome, setbacks, earlier-findings, known]
