<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="(empty)"
	tests="5"
	failures="2"
	disabled="1"
	skipped="1"
	hostname="host"
	time="0"
	timestamp="2026-12-25T02:58:26"
	>
	<testcase name="red" classname="red" time="0.00295763" status="fail">
		<failure message=""/>
		<system-out></system-out>
	</testcase>
	<testcase name="green" classname="green" time="0.00289843" status="run">
		<system-out></system-out>
	</testcase>
	<testcase name="two (words)" classname="two (words)" time="0.00212382" status="fail">
		<failure message=""/>
		<system-out></system-out>
	</testcase>
	<testcase name="unbuilt" classname="unbuilt" time="0" status="notrun">
		<skipped message="Unable to find executable"/>
		<system-out>Unable to find executable: missing</system-out>
	</testcase>
	<testcase name="off" classname="off" time="0" status="disabled">
		<system-out>Disabled</system-out>
	</testcase>
</testsuite>
