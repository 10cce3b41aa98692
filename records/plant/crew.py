"""Operators, setters and tools: who has which skill, and when."""

from collections import Counter
from collections.abc import Mapping, Sequence

from .. import limits
from ..errors import InputError, quoted, unknown
from ..record import Record
from ..values import check_count, check_distinct, check_name
from .calendars import Calendar, Hours, Spans, all_open, any_open, check_spans, opening_hours

Skills = Sequence[str]


class Member(Record, frozen=True, omit_defaults=True):
    """A person or a tool. Without `skills`, its one skill is its `id`.

    It is there in the hours of the shop's `calendar` of that name, but not in its `away` spans.
    Members with the same `post` hand their work over to each other. By default each has a post of
    its own, which is named after it. A post `tends` up to so many setups and operations at once,
    of which at most one is a setup. Its members must agree on that number.
    """

    id: str
    skills: Skills = ()
    calendar: str | None = None
    away: Spans = ()
    post: str | None = None
    tends: int = 1

    def _check(self) -> None:
        check_name(self.id, "id")
        check_skills(self.skills, "skills")
        check_distinct(self.skills, "skill", "skills")
        check_spans(self.away, "away")
        if self.post is not None:
            check_name(self.post, "post")
        check_count(self.tends, "tends")
        if self.tends < 1:
            raise InputError("a post tends at least one machine", "tends")
        limits.at_most(self.tends, limits.TENDS, "machines for one post", "tends")


def skills_of(member: Member) -> Skills:
    """The skills that a member has, stated or not."""
    return member.skills or (member.id,)


def post_of(member: Member) -> str:
    """The post of a member, stated or not."""
    return member.post or member.id


def check_posts(members: Sequence[Member]) -> None:
    """Refuse members of one post who disagree on how many machines it tends."""
    firsts: dict[str, Member] = {}
    for index, member in enumerate(members):
        first = firsts.setdefault(post_of(member), member)
        if member.tends != first.tends:
            cause = (
                f"{quoted(member.id)} tends {member.tends} and {quoted(first.id)} tends "
                f"{first.tends}, but they share the post {quoted(post_of(member))} and must agree"
            )
            raise InputError(cause, f"crew[{index}].tends")


def check_skills(skills: Skills, place: str) -> None:
    """Refuse anything but a list of valid names."""
    if isinstance(skills, str):
        raise InputError("expected a list of skills", place)
    for index, skill in enumerate(skills):
        check_name(skill, f"{place}[{index}]")


def check_needs(skills: Skills, place: str) -> None:
    """Refuse a list of skills that one step cannot take."""
    check_skills(skills, place)
    limits.at_most(len(skills), limits.NEEDS, "skills for one step", place)


class Crew:
    """A shop's members, gathered by skill and by post."""

    def __init__(self, members: Sequence[Member], calendars: Mapping[str, Calendar] | None) -> None:
        self.hours = {
            member.id: opening_hours((calendars or {}).get(member.calendar or ""), member.away)
            for member in members
        }
        self.posts: dict[str, list[Member]] = {}
        self.able: dict[str, dict[str, list[Member]]] = {}
        """For each skill, the members who have it, by their posts."""
        for member in members:
            self.posts.setdefault(post_of(member), []).append(member)
            for skill in skills_of(member):
                self.able.setdefault(skill, {}).setdefault(post_of(member), []).append(member)
        self._any_team: dict[tuple[Hours, Skills], Hours | None] = {}

    def check_known(self, skills: Skills, place: str) -> None:
        """Refuse a skill that no member has."""
        for index, skill in enumerate(skills):
            if skill not in self.able:
                cause = f"nobody in the crew has this: {unknown('skill', skill, self.able)}"
                raise InputError(cause, f"{place}[{index}]")

    def tends(self, post: str) -> int:
        """How many setups and operations a post can serve at once."""
        return self.posts[post][0].tends if post in self.posts else 1

    def present(self, post: str) -> Hours:
        """When any member of a post is there."""
        return any_open(self.hours[member.id] for member in self.posts[post])

    def offered(self, skill: str, post: str) -> Hours:
        """When a post offers a skill, which one of its members must have."""
        return any_open(self.hours[member.id] for member in self.able[skill][post])

    def staffed(self, machine: Hours, skills: Skills, posts: Sequence[str]) -> Hours:
        """When a machine is open and each of the posts offers its skill."""
        return all_open([machine, *map(self.offered, skills, posts)]) if skills else machine

    def fault_in(self, machine: Hours, skills: Skills, posts: Sequence[str]) -> str | None:
        """Why these posts cannot serve these skills at a machine, or None if they can."""
        if len(posts) != len(skills) or len(set(posts)) < len(posts):
            wanted = ", ".join(map(quoted, skills))
            return (
                f"it takes a post of its own for each of {wanted}" if skills else "it takes no crew"
            )
        for skill, post in zip(skills, posts, strict=True):
            if post not in self.posts:
                return unknown("post", post, self.posts)
            if post not in self.able[skill]:
                return f"nobody at {quoted(post)} has the skill {quoted(skill)}"
        if not self.staffed(machine, skills, posts).shifts:
            return "its crew is never there while the machine is open"
        return None

    def any_team(self, machine: Hours, skills: Skills) -> Hours | None:
        """The hours of some posts that can serve these skills at a machine, or None if none can."""
        if (machine, skills) not in self._any_team:
            self._any_team[machine, skills] = self._completed(machine, skills, ())
        return self._any_team[machine, skills]

    def _completed(self, machine: Hours, skills: Skills, posts: tuple[str, ...]) -> Hours | None:
        hours = self.staffed(machine, skills[: len(posts)], posts)
        if len(posts) == len(skills) or not hours.shifts:
            return hours if hours.shifts else None
        skill = skills[len(posts)]
        tried = Counter[frozenset[str | None]]()
        for post, members in self.able[skill].items():
            # Of many posts on the same shifts, a few are enough to find one that is not taken.
            shifts = frozenset(member.calendar for member in members)
            tried[shifts] += 1
            is_worth_trying = post not in posts and tried[shifts] <= len(skills)
            if is_worth_trying and (found := self._completed(machine, skills, (*posts, post))):
                return found
        return None
