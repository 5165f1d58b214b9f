<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jest tests" tests="2" failures="1" errors="0" time="0.794">
  <testsuite name="math" errors="0" failures="1" skipped="0" timestamp="2026-12-25T03:01:10" time="0.5" tests="2">
    <testcase classname="math adds" name="math adds" time="0.002">
    </testcase>
    <testcase classname="math deep a &lt; b" name="math deep a &lt; b" time="0.006">
      <failure>Error: no</failure>
    </testcase>
  </testsuite>
</testsuites>