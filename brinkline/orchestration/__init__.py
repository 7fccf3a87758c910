"""The Prefect API that a flow runs against. Importing this package imports no Prefect."""

from brinkline.orchestration.session import PrefectSession, has_configured_api, prefect_session

__all__ = ["PrefectSession", "has_configured_api", "prefect_session"]
