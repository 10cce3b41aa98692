"""A shop's skills, posts and offers, with numbers for their names."""

from collections.abc import Sequence

from ...records.plant.crew import Crew, Skills
from .teams import entry, length, packed


class Roster:
    """Translates between the names in a shop or a schedule and the integers of `teams.py`."""

    def __init__(self, crew: Crew) -> None:
        self.crew = crew
        self.posts = list(crew.posts)
        self.post_number = {post: number for number, post in enumerate(self.posts)}
        self.offers = [(skill, post) for skill, posts in crew.able.items() for post in posts]
        self.places: dict[str, range] = {}
        """The further rows of each post that tends several machines. See `state/timeline.py`."""
        self.rows = len(self.posts)
        for post in self.posts:
            if (count := crew.tends(post)) > 1:
                self.places[post] = range(self.rows + 1, self.rows + 1 + count)
                self.rows += 1 + count
        self._skill_number = {skill: number for number, skill in enumerate(crew.able, 1)}
        self._offer_number = {offer: number for number, offer in enumerate(self.offers, 1)}

    def needs(self, skills: Skills) -> int:
        """The needs for a list of skills."""
        return packed(*map(self._skill_number.__getitem__, skills))

    def team(self, skills: Skills, posts: Sequence[str]) -> int:
        """The team in which each of the posts serves its skill."""
        return packed(*map(self._offer_number.__getitem__, zip(skills, posts, strict=True)))

    def names(self, team: int) -> list[str]:
        """The names of a team's posts."""
        return [self.offers[entry(team, index) - 1][1] for index in range(length(team))]

    def posts_in(self, team: int) -> list[int]:
        """The numbers of a team's posts."""
        return [self.post_number[name] for name in self.names(team)] if team else []

    def candidates(self, skills: Skills) -> set[int]:
        """The posts that have any of these skills."""
        return {self.post_number[post] for skill in skills for post in self.crew.able[skill]}
