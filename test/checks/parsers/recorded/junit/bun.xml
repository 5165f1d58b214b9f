<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="bun test" tests="2" assertions="0" failures="1" skipped="0" time="0.061508507">
  <testsuite name="d.test.js" file="d.test.js" tests="2" assertions="0" failures="1" skipped="0" time="0.023904895" hostname="host" timestamp="2026-12-25T03:07:43.951Z">
    <testcase name="green" classname="" time="0.00007" file="d.test.js" line="1" assertions="0" />
    <testcase name="red" classname="" time="0.002474" file="d.test.js" line="1" assertions="0">
      <failure type="Error" message="no">no&#10;      at d.test.js:1:78&#10;</failure>
    </testcase>
  </testsuite>
</testsuites>
