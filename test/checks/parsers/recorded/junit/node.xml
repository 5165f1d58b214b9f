<?xml version="1.0" encoding="utf-8"?>
<testsuites>
	<testsuite name="math" time="0.005741" disabled="0" errors="0" tests="2" failures="1" skipped="0" hostname="host">
		<testcase name="adds" time="0.001999" classname="test" file="n.mjs"/>
		<testsuite name="deep" time="0.000981" disabled="0" errors="0" tests="1" failures="1" skipped="0" hostname="host">
			<testcase name="a &lt; b" time="0.000641" classname="test" file="n.mjs" failure="no">
				<failure type="testCodeFailure" message="no">
[Error [ERR_TEST_FAILURE]: no] { code: 'ERR_TEST_FAILURE', failureType: 'testCodeFailure', cause: [Error: no] }
				</failure>
			</testcase>
		</testsuite>
	</testsuite>
	<!-- tests 2 -->
	<!-- suites 2 -->
	<!-- pass 1 -->
	<!-- fail 1 -->
	<!-- cancelled 0 -->
	<!-- skipped 0 -->
	<!-- todo 0 -->
	<!-- duration_ms 286.031918 -->
</testsuites>
