c = get_config()  # noqa: F821 (nbgrader provides it)

c.CourseDirectory.course_id = "cgnet"
c.Execute.timeout = 300  # seconds for one cell, after which it counts as failed
# A copy from the browser names that kernel, which does not exist here.
c.Execute.kernel_name = "python3"
# nbgrader gives no points to a test that writes to stderr, as a harmless warning does.
c.Execute.extra_arguments = [
    "--IPKernelApp.exec_lines=import sys; sys.stderr = sys.stdout",
    "--IPKernelApp.log_level=ERROR",
    "--HistoryManager.hist_file=:memory:",
]
