"""The words by which people name columns, sheets and settings."""

import re
from typing import Any

_SYNONYMS = {
    "job": "job jobs jobid jobno jobname jobnumber jobnr part partid partno partnumber order "
    "orderid orderno workorder product item auftrag 工件 工件号",
    "operation": "operation operations operationid operationno operationnumber operationindex op "
    "opid opno opnr opseq step stepno seq sequence task taskid arbeitsgang 工序 工序号",
    "machine": "machine machines machineid machineno machinename machinenumber resource resourceid "
    "workcenter workcentre station workstation equipment maschine 机器 设备",
    "duration": "duration processingtime processtime proctime processing runtime cycletime pt "
    "operationtime machiningtime repairtime downtime length dauer 加工时间 工时",
    "time": "time times at when eventtime minutes hours seconds zeit 时间",
    "release": "release releasetime releasedate arrival arrivaltime ready readytime earlieststart",
    "due": "due duedate duetime deadline 交期",
    "weight": "weight jobweight tardinessweight",
    "power": "power processingpower workingpower busypower ratedpower kw 功率",
    "idle_power": "idlepower idle standby standbypower",
    "id": "id name",
    "location": "location locations place point node",
    "x": "x xcoordinate xpos posx",
    "y": "y ycoordinate ypos posy",
    "type": "type event eventtype kind",
    "vehicle": "vehicle vehicleid agv agvid",
    "like": "like copyof sameas template",
    "interrupted": "interrupted",
    "label": "label",
    "from": "from origin",
    "to": "to destination",
    "start": "start starttime begin",
    "end": "end endtime finish finishtime",
    "remark": "note notes comment comments remark remarks description quantity qty cost price "
    "customer priority total setup setuptime batch lot",
}
_SETTINGS = {
    "format": "format",
    "version": "version",
    "name": "name shop shopname title",
    "time_unit": "timeunit unit units",
    "vehicles": "vehicles agvs fleet fleetsize numberofvehicles numberofagvs agvcount vehiclecount",
    "source": "source rawwarehouse startlocation",
    "sink": "sink finishedwarehouse endlocation",
    "deliver": "deliver delivery",
    "loaded_power": "loadedpower",
    "empty_power": "emptypower",
    "speed": "speed agvspeed vehiclespeed",
    "distance": "distance metric",
}
_SHEETS = {
    "operations": "operations operation ops routing routings routes processingtimes 工序",
    "machines": "machines machine resources equipment 机器 设备",
    "jobs": "jobs job orders parts 工件",
    "travel": "travel traveltimes traveltime transport transporttimes layout coordinates locations",
    "settings": "settings setting parameters config configuration options 设置",
    "events": "events scenario disruptions",
    "schedule": "schedule plan",
}
_UNITS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
}


def _meanings(words: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, listed in words.items() for word in listed.split()}


COLUMNS, SETTINGS, SHEETS, UNITS = map(_meanings, (_SYNONYMS, _SETTINGS, _SHEETS, _UNITS))


def meaning(heading: Any, words: dict[str, str] = COLUMNS) -> str | None:
    """What a heading stands for, whatever its case, spacing and unit."""
    if not isinstance(heading, str):
        return None
    parts = re.findall(r"[^\W_]+", re.sub(r"[(\[][^()\[\]]*[)\]]", "", heading[:100].casefold()))
    if len(parts) > 1 and (parts[-1] in UNITS or parts[-1] == "kw") and "".join(parts) not in words:
        parts.pop()
    return words.get("".join(parts))


def unit_in(heading: Any) -> str | None:
    """The time unit with which a heading such as "Time (min)" ends."""
    parts = re.findall(r"[^\W_]+", str(heading).casefold())
    return UNITS.get(parts[-1]) if parts and meaning(heading) else None
