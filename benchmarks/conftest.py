def pytest_addoption(parser):
    parser.addoption("--size", default="small", choices=["toy", "small", "full"], help="of the data sets")
