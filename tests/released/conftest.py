# A release's own tests are run by test_released.py, with its plugin installed.
collect_ignore_glob = ["*/example"]
