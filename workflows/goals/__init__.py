"""What the user wants kept low. Each goal has its objective, its fields and its words."""

from workflows.goals._average import PROVED_GAP, AverageGoal
from workflows.goals._deadline import DeadlineGoal
from workflows.goals._goal import Goal, Grounds, Unmet
from workflows.goals._kinds import GOALS, goal_of, kind_of
