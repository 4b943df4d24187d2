"""`hybridcg referee`: run one method on the panel, and judge it against the counts that ship for all the others."""
