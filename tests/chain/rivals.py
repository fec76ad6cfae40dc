"""A devnet in its signed phase, and other people's submissions to it."""

from tests.devnet.driver import Driver, key, small_spec
from worker.formats import ss58_encode

SIGNED, SINGLE = "MultiBlockElectionSigned", "ElectionProviderMultiPhase"


def opened(pallet, **changes):
    driver = Driver(small_spec(pallet, **changes))
    driver.build_until("Signed")
    return driver


def submit(driver, who, pages, score):
    if driver.spec.pallet == "multi-phase":
        driver.send(who, (SINGLE, "submit", (pages[0], score, driver.round)))
    else:
        driver.send(who, (SIGNED, "register", score), *((SIGNED, "submit_page", *p) for p in pages.items()))
    driver.build()


def address(who):
    return ss58_encode(key(who).account, 42)
