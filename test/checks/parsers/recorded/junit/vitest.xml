<?xml version="1.0" encoding="UTF-8" ?>
<testsuites name="vitest tests" tests="2" failures="1" errors="0" time="0.014760818">
    <testsuite name="a.test.js" timestamp="2026-12-25T03:01:09.229Z" hostname="host" tests="2" failures="1" errors="0" skipped="0" time="0.014760818">
        <testcase classname="a.test.js" name="math &gt; adds" time="0.002013476">
        </testcase>
        <testcase classname="a.test.js" name="math &gt; deep &gt; a &lt; b" time="0.002795231">
            <failure message="no" type="Error">
Error: no
            </failure>
        </testcase>
    </testsuite>
</testsuites>
