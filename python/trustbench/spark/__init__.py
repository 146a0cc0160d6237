"""Features, verdicts and trust degrees on Spark. The executors run the same Rust code; Spark moves the rows."""

try:
    import pyspark
except ImportError as error:
    raise ImportError("trustbench.spark needs PySpark; install trustbench with its extra, [spark]") from error

if int(pyspark.__version__.partition(".")[0]) < 4:
    raise ImportError(f"trustbench.spark needs Spark 4.0 or later, and this is {pyspark.__version__}")

from ._features import features, trust_degrees
from ._verdicts import predict, query

__all__ = ["features", "predict", "query", "trust_degrees"]
